# Put model.json beside this file, edit rtbci.toml, then:  docker compose up --build
# Both containers use the host's network, so that "this machine" means what it does without Docker.

name: rtbci

x-rtbci: &rtbci
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  network_mode: host
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  encephalan:
    <<: *rtbci
    command: [--config, /etc/rtbci/rtbci.toml, encephalan]
    volumes:
      - .:/etc/rtbci:ro

  serve:
    <<: *rtbci
    command: [--config, /etc/rtbci/rtbci.toml, serve]
    volumes:
      - .:/etc/rtbci:ro
      - recordings:/var/lib/rtbci
      - kernels:/var/cache/rtbci
    healthcheck:
      test: [CMD, rtbci, --config, /etc/rtbci/rtbci.toml, health, --allow-unknown]
      interval: 30s
      timeout: 10s
      start_period: 5m

volumes:
  recordings:
  kernels:
