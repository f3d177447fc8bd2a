"""Reading numbers from the files that other programs and people write."""
