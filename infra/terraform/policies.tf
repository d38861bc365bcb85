locals {
  licence = { spec = "ECC_NIST_EDWARDS25519", algorithm = "ED25519_SHA_512", signers = var.worker_arns }
  lease   = { spec = "ECC_NIST_P256", algorithm = "ECDSA_SHA_256", signers = var.web_arns }

  keys = merge(
    { for label in var.licence_keys : "licence-${label}" => local.licence },
    { for label in var.lease_keys : "lease-${label}" => local.lease },
  )

  # In a key's own policy, the resource "*" is that key alone.
  policies = { for name, key in local.keys : name => jsonencode({
    Version = "2012-10-17"
    Statement = [
      {
        # Signing and grants are left out, so no IAM policy, however broad, lets anyone else sign.
        Sid       = "Administer"
        Effect    = "Allow"
        Principal = { AWS = local.account }
        Resource  = "*"
        Action = [
          "kms:CancelKeyDeletion",
          "kms:CreateAlias",
          "kms:DeleteAlias",
          "kms:DescribeKey",
          "kms:DisableKey",
          "kms:EnableKey",
          "kms:GetKeyPolicy",
          "kms:GetKeyRotationStatus",
          "kms:GetPublicKey",
          "kms:ListResourceTags",
          "kms:PutKeyPolicy",
          "kms:ScheduleKeyDeletion",
          "kms:TagResource",
          "kms:UntagResource",
          "kms:UpdateKeyDescription",
        ]
      },
      {
        Sid       = "ReadPublicKey"
        Effect    = "Allow"
        Principal = { AWS = key.signers }
        Resource  = "*"
        Action    = "kms:GetPublicKey"
      },
      {
        Sid       = "Sign"
        Effect    = "Allow"
        Principal = { AWS = key.signers }
        Resource  = "*"
        Action    = "kms:Sign"
        Condition = { StringEquals = { "kms:SigningAlgorithm" = key.algorithm, "kms:MessageType" = "RAW" } }
      },
    ]
  }) }
}
