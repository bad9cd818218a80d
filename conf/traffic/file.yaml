# Traffic read from traffic.path.
kind: file
