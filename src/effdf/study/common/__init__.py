"""What the studies have in common. A study may import from here, and never from another study."""
