"""Conversions to and from other scheduling libraries."""
