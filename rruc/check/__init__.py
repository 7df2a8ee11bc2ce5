"""Reads schedules in their several forms, and hands them to the checker."""
