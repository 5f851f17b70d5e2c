"""`eyewrite` with no command: one page that leads from choosing a person to writing."""
