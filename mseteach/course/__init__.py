"""Handing out the course."""
