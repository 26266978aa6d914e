"""Who is at risk, and how large will it get?"""
