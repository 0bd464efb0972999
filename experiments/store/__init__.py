"""What a run keeps on disk: journals of blocks, the folder around them, and their provenance."""
