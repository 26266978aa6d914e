"""Tables that are not a row for each contact, made into one that is."""
