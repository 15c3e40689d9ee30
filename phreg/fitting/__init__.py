"""The way of one fit: request, offers, ranking, building, verification, result."""
