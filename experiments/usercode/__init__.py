"""All that touches the user's own code."""
