# Whole CPUs, with requests equal to limits, make these pods Guaranteed. A kubelet with
# `cpuManagerPolicy: static` then gives each its own cores. Without that policy, the lock
# directory on the node still keeps workers off each other's cores, but not other pods.
#
# A worker has no probe: it listens on no port, reconnects by itself and exits if it cannot work.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: regret-worker
spec:
  selector:
    matchLabels: &labels
      app.kubernetes.io/name: regret
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      initContainers:
        - name: open-node-folders
          image: regret
          command: [sh, -c, "chmod 1777 /run/regret-cores && install -d -o 65532 -m 700 /var/cache/regret"]
          resources:
            requests: &little { cpu: 100m, memory: 32Mi }
            limits: *little
          securityContext:
            runAsUser: 0
          volumeMounts: &mounts
            - { name: core-locks, mountPath: /run/regret-cores }
            - { name: instance-files, mountPath: /var/cache/regret }
      containers:
        - name: worker
          image: regret
          args: [worker, --slots=1]
          env:
            - name: REGRET_COORDINATOR
              value: http://regret-coordinator:7470
            - name: REGRET_TOKEN
              valueFrom:
                secretKeyRef: { name: regret, key: token }
          resources:
            # Two CPUs are one physical core where cores have two threads. Otherwise ask for one.
            requests: &resources { cpu: "2", memory: 4Gi }
            limits: *resources
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
          volumeMounts: *mounts
      volumes:
        - name: core-locks
          hostPath: { path: /run/regret-cores, type: DirectoryOrCreate }
        - name: instance-files
          hostPath: { path: /var/cache/regret, type: DirectoryOrCreate }
