"""What asv runs. Today's suite measures every commit, so it uses the public interface only."""
