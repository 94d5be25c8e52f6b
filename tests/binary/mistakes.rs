//! Seeing an effect first, and taking it back afterwards.
