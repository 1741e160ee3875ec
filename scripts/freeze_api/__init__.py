"""The parts of scripts/freeze-api."""
