"""From keys to syllables: keyboards, and the spelling graph."""
