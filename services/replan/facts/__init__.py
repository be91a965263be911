"""Fold events into a plant's facts, and cut one area's inputs out of them. Pure functions."""
