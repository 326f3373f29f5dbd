"""From rows to blocks: which column is the clock, the replication, a group or a metric."""
