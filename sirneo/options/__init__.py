"""Every option, declared once. Keywords, flags, settings and the reference follow from here."""
