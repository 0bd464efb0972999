"""Computing the blocks that a plan lacks: scheduling, workers and backends."""
