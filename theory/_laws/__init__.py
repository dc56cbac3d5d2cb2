"""Probability laws that behave like frozen scipy distributions."""
