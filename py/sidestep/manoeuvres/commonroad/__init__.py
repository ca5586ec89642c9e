"""Planning problems from CommonRoad, a collection of traffic scenarios, and their solutions."""
