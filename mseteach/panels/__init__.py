"""Notebook panels. They only wire widgets to functions that can also be called directly."""
