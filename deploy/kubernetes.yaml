# Build the image, push it to your registry and name it below. Then:
#   kubectl apply -f deploy/kubernetes.yaml
#   kubectl exec -it deploy/hallporter -- hallporter init --no-service
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: hallporter
spec:
  # SQLite needs a block device or a local disk, and not NFS.
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 5Gi
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: hallporter
spec:
  # One writer, and one poller for each bot: the old pod must be gone before the new one starts.
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app: hallporter
  template:
    metadata:
      labels:
        app: hallporter
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 90
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: hallporter
          image: hallporter:latest
          imagePullPolicy: IfNotPresent
          ports:
            - name: http
              containerPort: 8080
          # The route answers 200 while a chat app is down too, since a restart would not bring that back.
          startupProbe:
            httpGet: &health
              path: /api/v1/health
              port: http
            periodSeconds: 5
            timeoutSeconds: 5
            # A start waits for any backup before a migration.
            failureThreshold: 180
          readinessProbe:
            httpGet: *health
            timeoutSeconds: 5
          livenessProbe:
            httpGet: *health
            periodSeconds: 30
            timeoutSeconds: 10
          resources:
            requests:
              cpu: 50m
              memory: 192Mi
            limits:
              memory: 1Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: data
              mountPath: /data
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: hallporter
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: hallporter
spec:
  selector:
    app: hallporter
  ports:
    - name: http
      port: 8080
      targetPort: http
