"""From a plan to statistics: blocks, the store, scheduling and summaries."""
