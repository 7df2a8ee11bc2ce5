# A demo on PostgreSQL, at http://localhost:8000. Its API key is printed once: `docker compose logs first-key`.
x-rruc: &rruc
  build: .
  environment:
    RRUC_DATABASE_URL: postgresql://rruc@database/rruc
    PGPASSWORD: ${RRUC_DATABASE_PASSWORD:-rruc} # apart from the URL, where @ and % would need escapes

services:
  database: # publishes no port, so only the services below reach it
    image: postgres:15
    environment:
      POSTGRES_USER: rruc
      POSTGRES_PASSWORD: ${RRUC_DATABASE_PASSWORD:-rruc}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, rruc]
      interval: 2s
      retries: 30
    restart: unless-stopped

  migrate:
    <<: *rruc
    command: [migrate]
    depends_on:
      database: { condition: service_healthy }

  first-key: # in a container the service listens beyond loopback, which it does only with a key
    <<: *rruc
    command: [keys, create, first, --role, admin, --if-none]
    depends_on:
      migrate: { condition: service_completed_successfully }

  rruc:
    <<: *rruc
    command: [serve, --host, 0.0.0.0, --demo]
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      first-key: { condition: service_completed_successfully }
    stop_grace_period: 2m
    restart: unless-stopped

volumes:
  database:
