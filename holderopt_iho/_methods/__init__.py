"""The ways to search for a first decision, one file or package a method."""
