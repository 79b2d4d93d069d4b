"""What all public names share: the errors that they raise, their wording, and how an object holds its data."""
