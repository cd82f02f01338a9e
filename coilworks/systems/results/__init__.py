"""What a rating returns: plain records that can be shown, saved and loaded."""
