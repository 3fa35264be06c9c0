"""Many colliding, self-gravitating particles in a patch of a disc."""
