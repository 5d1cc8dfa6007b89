"""The minimum distance and its multiplicity, by whichever of three proofs is cheapest."""
