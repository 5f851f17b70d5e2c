"""Recipes that make what ships: the model, the language models and fitted constants."""
