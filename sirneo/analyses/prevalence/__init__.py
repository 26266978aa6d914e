"""Does an endemic infection persist, and at what level?"""
