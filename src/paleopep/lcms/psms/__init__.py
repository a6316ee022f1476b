"""The PSM table that every search is brought into. Start at hits."""
