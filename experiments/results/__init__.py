"""From stored blocks to statistics, and what a reader of them must be told."""
