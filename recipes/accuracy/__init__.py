"""Recipes that measure the product."""
