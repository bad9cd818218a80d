# Sites in tight clusters of about eight.
kind: clustered
