"""What each operation means, whichever protocol asked for it and whichever engine stores it."""
