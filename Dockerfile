FROM python:3.11-slim

COPY pyproject.toml constraints.txt README.md LICENSE /src/
COPY favarcast /src/favarcast
COPY pipelines /src/pipelines
COPY data /src/data
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && rm -r /src \
    && useradd --create-home --uid 1000 forecaster

USER forecaster
WORKDIR /home/forecaster
ENTRYPOINT ["favarcast"]
CMD ["run"]
