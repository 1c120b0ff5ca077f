"""What the analyses draw with: one style, one palette, and saving."""
