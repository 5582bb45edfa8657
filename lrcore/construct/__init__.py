"""Dispatch rules and decoders."""
