"""Rows of numbers and their headers in text, shared by the text formats."""
