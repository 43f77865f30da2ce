"""The public interface for scripts. The commands call it, and nothing below it."""
