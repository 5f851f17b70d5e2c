"""Recipes that repeat the papers' experiments."""
