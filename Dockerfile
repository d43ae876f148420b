FROM python:3.13-slim

RUN useradd --create-home --uid 10001 submax
COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source && rm -r /source

USER 10001
WORKDIR /home/submax
ENV NUMBA_CACHE_DIR=/home/submax/.cache/numba
# A worker on another kind of processor compiles again when it starts.
RUN python -c "from submax.warm import compile_kernels; compile_kernels()"

EXPOSE 8000
ENTRYPOINT ["submax"]
CMD ["api", "--host", "0.0.0.0"]
