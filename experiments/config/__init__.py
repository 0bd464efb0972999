"""From a study file to a plan: everything is validated here, before any work."""
