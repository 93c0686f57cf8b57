"""Keeping some text out of training, to test or tune on."""
