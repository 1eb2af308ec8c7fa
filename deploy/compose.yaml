# docker compose -f deploy/compose.yaml run --rm hallporter init --no-service
# docker compose -f deploy/compose.yaml up -d
name: hallporter
services:
  hallporter:
    build: ..
    image: hallporter
    restart: unless-stopped
    # Running turns get session.shutdown_grace to finish.
    stop_grace_period: 90s
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
volumes:
  data:
