# LocalStack's DynamoDB and SQS, for `haizea -c FILE --endpoint http://127.0.0.1:4566`. See README.md.
name: haizea
services:
  localstack:
    # 4.14.0 is the last image that starts without an account. A later one needs LOCALSTACK_AUTH_TOKEN.
    image: localstack/localstack:${LOCALSTACK_VERSION:-4.14.0}
    ports:
      # LocalStack checks no credentials, so only this machine may reach it.
      - "127.0.0.1:4566:4566"
    environment:
      - SERVICES=dynamodb,sqs
      - LOCALSTACK_AUTH_TOKEN
