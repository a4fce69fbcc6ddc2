"""VTK's own files."""
