"""What all forms share: their fields, the text in those, and messages about them."""
