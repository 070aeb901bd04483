apiVersion: apps/v1
kind: Deployment
metadata:
  name: regret-coordinator
spec:
  # They share the database, so either can go away.
  replicas: 2
  selector:
    matchLabels: &labels
      app.kubernetes.io/name: regret
      app.kubernetes.io/component: coordinator
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
      containers:
        - name: coordinator
          image: regret
          args: [coordinator, "--listen=0.0.0.0:7470"]
          env:
            - name: REGRET_TOKEN
              valueFrom:
                secretKeyRef: { name: regret, key: token }
            - name: REGRET_DB
              valueFrom:
                secretKeyRef: { name: regret, key: database }
          ports:
            - { name: grpc, containerPort: 7470 }
          resources:
            requests: &resources { cpu: "1", memory: 2Gi }
            limits: *resources
          # Ready only while the database answers, but not restarted for that.
          readinessProbe:
            grpc: { port: 7470, service: regret.v1.Tasks }
            periodSeconds: 5
          livenessProbe:
            grpc: { port: 7470 }
            initialDelaySeconds: 10
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
---
apiVersion: v1
kind: Service
metadata:
  name: regret-coordinator
spec:
  selector:
    app.kubernetes.io/name: regret
    app.kubernetes.io/component: coordinator
  ports:
    - { name: grpc, port: 7470, targetPort: grpc }
