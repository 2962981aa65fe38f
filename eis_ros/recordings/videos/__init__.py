"""Video files, read and written with their times and their sound."""
