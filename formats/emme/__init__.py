"""EMME's network exports: the batch-entry files, and Modeller's assignment specification."""
