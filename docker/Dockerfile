# Build from the project's root:   docker build -f docker/Dockerfile -t sirneo .
FROM python:3.12-slim

COPY . /source
RUN pip install --no-cache-dir /source && rm -r /source && useradd --create-home sirneo

USER sirneo
WORKDIR /data
ENTRYPOINT ["sirneo"]
CMD ["--help"]
