"""Certificates: making and checking them. Internal."""
