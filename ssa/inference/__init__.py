"""The statistics: arrays come in and numbers go out. Nothing here reads, prints or runs anything."""
