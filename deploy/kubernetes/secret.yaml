# Fill in a copy. The coordinator refuses to start while the token is empty.
apiVersion: v1
kind: Secret
metadata:
  name: regret
stringData:
  # From `openssl rand -hex 32`.
  token: ""
  # postgres://USER:PASSWORD@HOST/DATABASE
  database: ""
