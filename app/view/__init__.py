"""A page that follows a run or plays it back."""
