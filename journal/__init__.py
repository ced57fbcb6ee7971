"""The hash-chained log: writing, scanning, snapshots and recovery."""
