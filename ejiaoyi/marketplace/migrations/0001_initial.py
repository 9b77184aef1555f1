import django.contrib.postgres.constraints
import django.contrib.postgres.fields
import django.contrib.postgres.fields.ranges
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

from ejiaoyi.accounts.migrating import CreateApp


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("packages", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        CreateApp(
            [
                migrations.CreateModel(
                    name="MarketUse",
                    fields=[
                        (
                            "market",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                primary_key=True,
                                related_name="+",
                                serialize=False,
                                to="accounts.market",
                            ),
                        ),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        ("counted_date", models.DateField()),
                    ],
                ),
                migrations.CreateModel(
                    name="CapRise",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("former_use", models.JSONField(help_text="Wh in the same months of last year.")),
                        ("expected_use", models.JSONField(help_text="Wh now expected in each month.")),
                        ("reason", models.TextField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("requested", "Awaiting the retailer's consent"),
                                    ("consented", "Awaiting the exchange's review"),
                                    ("granted", "Rise granted"),
                                    ("declined", "Declined"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                default="requested",
                                max_length=20,
                            ),
                        ),
                        ("requested_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "retailer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "user",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Invitation",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("catalogue", models.CharField(max_length=20)),
                        ("cycle", models.CharField(max_length=20)),
                        ("first_month", models.DateField()),
                        ("expected_wh", models.PositiveBigIntegerField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("sent", "Awaiting the retailer's response"),
                                    ("negotiating", "Under negotiation"),
                                    ("in_review", "Terms under review by the exchange"),
                                    ("approved", "Terms approved, to be offered"),
                                    ("offered", "Offered to the user"),
                                    ("ordered", "Awaiting the retailer's signature"),
                                    ("concluded", "Contract concluded"),
                                    ("declined", "Declined"),
                                    ("withdrawn", "Withdrawn"),
                                    ("lapsed", "Lapsed"),
                                ],
                                default="sent",
                                max_length=20,
                            ),
                        ),
                        ("ordered_volumes", models.JSONField(blank=True, default=dict)),
                        ("signatures", models.JSONField(blank=True, default=dict)),
                        ("sent_at", models.DateTimeField()),
                        (
                            "listed_package",
                            models.ForeignKey(
                                blank=True,
                                help_text="The green package in the catalogue that the user asked about.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="packages.package",
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "ordered_by",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "package",
                            models.ForeignKey(
                                blank=True,
                                help_text="The one in review, or offered.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="packages.package",
                            ),
                        ),
                        (
                            "retailer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "user",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="ModeChoice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "mode",
                            models.CharField(
                                choices=[
                                    ("grid", "Supplied by the grid company"),
                                    ("retail", "Buying from a retailer"),
                                    ("wholesale", "Buying in the wholesale market"),
                                    ("fallback", "Supplied by the grid company at the fallback price"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("month", models.DateField()),
                        ("chosen_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "user",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="mode_choices",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Offer",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("message", models.TextField(blank=True)),
                        ("proposed_terms", models.JSONField(blank=True, null=True)),
                        ("made_at", models.DateTimeField()),
                        (
                            "author",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "invitation",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="offers",
                                to="marketplace.invitation",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["pk"],
                    },
                ),
                migrations.CreateModel(
                    name="RetailContract",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("package_code", models.CharField(blank=True, max_length=60)),
                        ("catalogue", models.CharField(max_length=20)),
                        ("cycle", models.CharField(max_length=20)),
                        ("product", models.CharField(max_length=20)),
                        ("signed_terms", models.JSONField()),
                        ("terms_digest", models.CharField(max_length=64)),
                        ("signed_volumes", models.JSONField(help_text="Wh for each month, as ordered.")),
                        (
                            "signatures",
                            models.JSONField(
                                help_text="For user and retailer: name, credit code, signatory and time."
                            ),
                        ),
                        ("signed_at", models.DateTimeField()),
                        ("first_month", models.DateField()),
                        (
                            "end_month",
                            models.DateField(
                                help_text="The first month without delivery; earlier after a termination."
                            ),
                        ),
                        ("is_terminated", models.BooleanField(default=False)),
                        (
                            "market",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "ordered_by",
                            models.ForeignKey(
                                blank=True,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "package",
                            models.ForeignKey(
                                blank=True,
                                help_text="None where the exchange moved the user to a last-resort retailer.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="contracts",
                                to="packages.package",
                            ),
                        ),
                        (
                            "retailer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="retail_sales",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "user",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="retail_purchases",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.AddField(
                    model_name="invitation",
                    name="contract",
                    field=models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invitation",
                        to="marketplace.retailcontract",
                    ),
                ),
                migrations.CreateModel(
                    name="ContractMonth",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("cycle", models.CharField(max_length=20)),
                        ("product", models.CharField(max_length=20)),
                        ("month", models.DateField()),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        ("packed_wh", models.BinaryField(help_text="1 or 24 little-endian 64-bit integers.")),
                        (
                            "fixed_days",
                            models.PositiveSmallIntegerField(
                                default=0,
                                help_text="The days that a change during the month left as they were.",
                            ),
                        ),
                        (
                            "fixed_wh",
                            models.BinaryField(
                                help_text="The volume of those days, packed alike.", null=True
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "retailer",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "user",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "contract",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="months",
                                to="marketplace.retailcontract",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Amendment",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("change", "Change of volumes"),
                                    ("agreement", "Termination by agreement"),
                                    ("penalty", "Termination against a penalty"),
                                    ("forced", "Forced termination"),
                                    ("consequent", "Termination with the main contract"),
                                    ("exit", "Termination on leaving the market"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("proposed", "Awaiting the other party"),
                                    ("confirmed", "Confirmed and in force"),
                                    ("declined", "Declined"),
                                    ("withdrawn", "Withdrawn"),
                                    ("lapsed", "Lapsed"),
                                ],
                                default="proposed",
                                max_length=20,
                            ),
                        ),
                        ("reason", models.TextField(blank=True)),
                        ("volumes_before", models.JSONField(help_text="Wh of the months that it touches.")),
                        (
                            "volumes_after",
                            models.JSONField(
                                help_text="The same months afterwards; empty for a termination."
                            ),
                        ),
                        (
                            "month",
                            models.DateField(
                                help_text="The month in which it is proposed and decided, and a penalty billed."
                            ),
                        ),
                        ("effective_date", models.DateField()),
                        (
                            "penalty_fen",
                            models.PositiveBigIntegerField(default=0, help_text="The proposer pays it."),
                        ),
                        ("signatures", models.JSONField(default=dict)),
                        ("proposed_at", models.DateTimeField()),
                        ("decided_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "proposer",
                            models.ForeignKey(
                                blank=True,
                                help_text="None: the exchange.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "contract",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="amendments",
                                to="marketplace.retailcontract",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="RetailerTotal",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        ("cycle", models.CharField(max_length=20)),
                        ("product", models.CharField(max_length=20)),
                        ("volume_wh", models.BigIntegerField()),
                        (
                            "hourly_wh",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.BigIntegerField(), size=24
                            ),
                        ),
                        (
                            "retailer",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="SealedCopy",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("file", models.FileField(upload_to="retail-contracts")),
                        ("sha256", models.CharField(max_length=64, unique=True)),
                        ("sealed_at", models.DateTimeField()),
                        (
                            "amendment",
                            models.OneToOneField(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="marketplace.amendment",
                            ),
                        ),
                        (
                            "contract",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="marketplace.retailcontract",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="WindowNotice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("purpose", models.CharField(max_length=20)),
                        (
                            "month",
                            models.DateField(
                                help_text="The month in which what is done in the window takes effect."
                            ),
                        ),
                        ("first_date", models.DateField()),
                        ("last_date", models.DateField()),
                        ("reason", models.TextField()),
                        ("published_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Binding",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("months", django.contrib.postgres.fields.ranges.DateRangeField()),
                        (
                            "retailer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="customer_bindings",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "user",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="bindings",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            django.contrib.postgres.constraints.ExclusionConstraint(
                                expressions=[
                                    (
                                        models.Func(
                                            "user",
                                            "user",
                                            models.Value("[]"),
                                            function="int8range",
                                            output_field=django.contrib.postgres.fields.ranges.BigIntegerRangeField(),
                                        ),
                                        "&&",
                                    ),
                                    ("months", "&&"),
                                ],
                                name="one_retailer_at_a_time",
                            )
                        ],
                    },
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="modechoice",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="95e02effef1bd29d579c10cbc9b9e785c14ba244",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_d57c8",
                            table="marketplace_modechoice",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="offer",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="e0e2c34da642ad7f71e42f65278aa6d4bb8d59fa",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_98c6f",
                            table="marketplace_offer",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="retailcontract",
                    index=models.Index(fields=["market", "end_month"], name="retail_contract_by_end"),
                ),
                migrations.AddConstraint(
                    model_name="retailcontract",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("end_month__gte", models.F("first_month"))),
                        name="retail_contract_ends_after_it_starts",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="retailcontract",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."market_id" IS DISTINCT FROM (NEW."market_id") OR OLD."user_id" IS DISTINCT FROM (NEW."user_id") OR OLD."retailer_id" IS DISTINCT FROM (NEW."retailer_id") OR OLD."package_id" IS DISTINCT FROM (NEW."package_id") OR OLD."package_code" IS DISTINCT FROM (NEW."package_code") OR OLD."catalogue" IS DISTINCT FROM (NEW."catalogue") OR OLD."cycle" IS DISTINCT FROM (NEW."cycle") OR OLD."product" IS DISTINCT FROM (NEW."product") OR OLD."signed_terms" IS DISTINCT FROM (NEW."signed_terms") OR OLD."terms_digest" IS DISTINCT FROM (NEW."terms_digest") OR OLD."signed_volumes" IS DISTINCT FROM (NEW."signed_volumes") OR OLD."signatures" IS DISTINCT FROM (NEW."signatures") OR OLD."ordered_by_id" IS DISTINCT FROM (NEW."ordered_by_id") OR OLD."signed_at" IS DISTINCT FROM (NEW."signed_at") OR OLD."first_month" IS DISTINCT FROM (NEW."first_month"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="ae8c84c3d7a2d7e47c3a91d0ba7ee1d291667424",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_574aa",
                            table="marketplace_retailcontract",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="retailcontract",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="1df4032229bc28b8ed3999a99ec2fb679bd038c4",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_136c6",
                            table="marketplace_retailcontract",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="invitation",
                    index=models.Index(fields=["market", "status"], name="invitation_by_stage"),
                ),
                migrations.AddIndex(
                    model_name="contractmonth",
                    index=models.Index(fields=["user", "month"], name="contract_month_by_user"),
                ),
                migrations.AddIndex(
                    model_name="contractmonth",
                    index=models.Index(fields=["month", "retailer"], name="contract_month_by_retailer"),
                ),
                migrations.AddConstraint(
                    model_name="contractmonth",
                    constraint=models.UniqueConstraint(
                        fields=("contract", "month"), name="one_row_a_contract_month"
                    ),
                ),
                migrations.AddIndex(
                    model_name="amendment",
                    index=models.Index(fields=["market", "status", "month"], name="amendment_by_month"),
                ),
                migrations.AddConstraint(
                    model_name="amendment",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("status", "proposed")),
                        fields=("contract",),
                        name="one_open_proposal_a_contract",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="amendment",
                    trigger=pgtrigger.compiler.Trigger(
                        name="decided_for_good",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (NOT (OLD.\"status\" = 'proposed'))",
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="8dd6a0f1e3d4bcd801673af22a8e0221cdd2a614",
                            operation="UPDATE",
                            pgid="pgtrigger_decided_for_good_514e0",
                            table="marketplace_amendment",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="amendment",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="eb610c79d2ed21b3f678f4198fb71c64295d1ae7",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_96988",
                            table="marketplace_amendment",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="retailertotal",
                    constraint=models.UniqueConstraint(
                        fields=("retailer", "month", "cycle", "product"), name="one_retailer_total"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="sealedcopy",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("amendment", None)),
                        fields=("contract",),
                        name="one_sealed_copy_a_contract",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="sealedcopy",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="3d9da4257bfb4097a8c4bfdcdb90a7b5b26595ad",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_801d0",
                            table="marketplace_sealedcopy",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="windownotice",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="6269f5dd0db1a4869fd9e9429fe86fb6b3abdc21",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_6102c",
                            table="marketplace_windownotice",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        )
    ]
