"""Accounts that act on the same items at the same times, or with the same extreme ratings."""
