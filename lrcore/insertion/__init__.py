"""Ruin and recreate on machine sequences that know their slack."""
