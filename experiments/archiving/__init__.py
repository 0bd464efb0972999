"""The replication package of a finished run."""
