#!/bin/sh
# Writes new passwords, a token and certificates for one deployment to deploy/secrets/.
# Usage: make-secrets.sh [NAME ...], with each further DNS name that callers give the gateway.
set -eu
cd "$(dirname "$0")"
command -v openssl >/dev/null || { echo "make-secrets.sh needs openssl on the PATH" >&2; exit 2; }
names=DNS:gateway,DNS:gateway.gridcommit.svc
for name; do
    case $name in
        "" | -* | *[!A-Za-z0-9.*-]*) echo "'$name' is not a DNS name" >&2; exit 2 ;;
    esac
    names="$names,DNS:$name"
done
if [ -e secrets ] || [ -e .env ]; then
    echo "$PWD already has secrets/ or .env; move both away to start afresh" >&2
    exit 2
fi

certify() {
    subject=$1
    shift
    openssl req -x509 -config /dev/null -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes \
        -days 825 -subj "/CN=gridcommit $subject" -keyout "$subject.key" -out "$subject.crt" \
        -addext subjectKeyIdentifier=hash "$@" 2>openssl.log || { cat openssl.log >&2; exit 1; }
    rm openssl.log
}

certify_server() {
    certify "$1" -CA ca.crt -CAkey ca.key -addext authorityKeyIdentifier=keyid \
        -addext extendedKeyUsage=serverAuth -addext "subjectAltName=$2,DNS:localhost,IP:127.0.0.1"
}

umask 077
mkdir secrets
cd secrets
certify ca -addext basicConstraints=critical,CA:TRUE -addext keyUsage=critical,keyCertSign
certify_server gateway "$names"
certify_server redis DNS:redis
for secret in token redis-password grafana-password; do
    value=$(openssl rand -hex 32)
    printf %s "$value" >"$secret"
done
echo "operator $(cat token)" >tokens
echo "requirepass $(cat redis-password)" >redis-auth.conf
printf 'COMPOSE_PROJECT_NAME=gridcommit\nREDIS_PASSWORD=%s\n' "$(cat redis-password)" >../.env
# Compose mounts these as they are, for containers with other user ids. The folder guards them.
chmod 644 gateway.crt gateway.key tokens redis-auth.conf grafana-password
echo "Wrote $PWD and $(dirname "$PWD")/.env"
