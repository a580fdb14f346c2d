# From the top of the checkout:  docker build -f deploy/Dockerfile -t rtbci .

FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml README.md deploy/constraints.txt ./
COPY rtbci rtbci
COPY drivers drivers
RUN python -m venv /opt/rtbci && /opt/rtbci/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home rtbci \
    && install -d -o rtbci -g rtbci /var/lib/rtbci /var/cache/rtbci
COPY --from=build /opt/rtbci /opt/rtbci
ENV PATH=/opt/rtbci/bin:$PATH NUMBA_CACHE_DIR=/var/cache/rtbci
USER rtbci
WORKDIR /var/lib/rtbci
ENTRYPOINT ["rtbci"]
CMD ["--help"]
