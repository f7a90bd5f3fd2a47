"""What `check` finds in a folder or in one file, without solving."""
