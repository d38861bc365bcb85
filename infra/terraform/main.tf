terraform {
  required_version = ">= 1.5"

  required_providers {
    aws = {
      source  = "hashicorp/aws"
      version = "~> 6.22"
    }
  }
}

data "aws_caller_identity" "current" {}

data "aws_partition" "current" {}

locals {
  account = "arn:${data.aws_partition.current.partition}:iam::${data.aws_caller_identity.current.account_id}:root"
}

resource "aws_kms_key" "signing" {
  for_each = local.keys

  description              = "Keypost ${each.key}"
  key_usage                = "SIGN_VERIFY"
  customer_master_key_spec = each.value.spec
  deletion_window_in_days  = 30
  policy                   = local.policies[each.key]

  # Apps in the field trust these keys, and a deleted one cannot be made again.
  lifecycle {
    prevent_destroy = true
  }
}

resource "aws_kms_alias" "signing" {
  for_each = local.keys

  name          = "alias/${var.name}-${each.key}"
  target_key_id = aws_kms_key.signing[each.key].key_id
}

output "licence_key_arns" {
  description = "For KMS_KEY_ID, and for keypost keys rotate --kms."
  value       = { for label in var.licence_keys : label => aws_kms_key.signing["licence-${label}"].arn }
}

output "lease_key_arns" {
  description = "For KMS_LEASE_KEY_ID, and for keypost keys rotate --lease --kms."
  value       = { for label in var.lease_keys : label => aws_kms_key.signing["lease-${label}"].arn }
}
