# Debian rather than Alpine, since Temporal's SDK needs glibc.
FROM node:22.22.0-bookworm-slim AS base
# The SDK's core trusts the system's authorities, which a slim image lacks.
RUN apt-get update \
  && apt-get install --yes --no-install-recommends ca-certificates \
  && rm -rf /var/lib/apt/lists/*
WORKDIR /opt/cupel

FROM base AS build
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM base
COPY --from=build /opt/cupel/node_modules node_modules
COPY --from=build /opt/cupel/dist dist
COPY package.json LICENSE ./
COPY bin bin
COPY schemas/dag.schema.json schemas/
# A new named volume takes its owner from this folder.
RUN ln -s /opt/cupel/bin/cupel.js /usr/local/bin/cupel \
  && install --directory --owner node --group node /var/lib/cupel /dags
ENV CUPEL_HOME=/var/lib/cupel
USER node
WORKDIR /dags
ENTRYPOINT ["cupel"]
CMD ["worker"]
